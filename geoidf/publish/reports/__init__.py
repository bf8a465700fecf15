"""The reports of a comparison and of a storm. They are laid out as the calculation sheet is."""
