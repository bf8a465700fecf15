"""What the user has and has decided: settings, the workflow file, the survey, questions and decisions."""
