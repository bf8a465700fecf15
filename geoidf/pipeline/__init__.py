"""From settings to inputs, to a regional model, to an atlas."""
