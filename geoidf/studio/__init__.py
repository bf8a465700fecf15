"""Pages in a browser, over the public API. A study's workflow is their only memory."""
