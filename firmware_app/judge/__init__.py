"""From a job and its sessions to checked baselines and closures, for office and site alike."""
