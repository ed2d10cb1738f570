"""Office work on a job folder: tables, planning, importing, computing and deliverables."""
