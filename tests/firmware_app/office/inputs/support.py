from firmware_app.office.compute import compute_job
from firmware_app.office.inputs.inventory import list_inputs
from firmware_app.office.tables.job_folder import open_job
from processing.rules.rule_ids import RuleCategory


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def states(job):
    return {each.name or each.path: str(each.state) for each in list_inputs(open_job(job))}


def findings(job):
    """The checks of the job's inputs that do not pass."""
    checks = (c for c in compute_job(job).checks if c.category is RuleCategory.JOB_INPUT)
    return [(c.subject, str(c.verdict), c.where) for c in checks if c.verdict != "pass"]
