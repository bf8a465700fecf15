"""Publishers' own file formats."""
