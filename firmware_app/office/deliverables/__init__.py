"""Writing the forms, drawings and data files into the job's folder."""
