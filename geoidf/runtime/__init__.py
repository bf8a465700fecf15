"""How geoidf runs: events, workers, stopping and safe writing."""
