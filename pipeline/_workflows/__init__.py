"""What a user says about a run: its settings, a workflow file, a cron schedule."""
