"""The office's web application, and the pages for opening or creating a job."""

from __future__ import annotations

import threading
from pathlib import Path

from flask import Flask, redirect, render_template, request
from werkzeug import Response

from firmware_app.folder import DataFolder
from firmware_app.language import LANGUAGES
from firmware_app.office.dashboard import job_browser
from firmware_app.office.dashboard.new_job import ZONES, start_job
from firmware_app.web.base_app import create_app
from firmware_app.web.office import formatting
from firmware_app.web.office.input_pages import add_input_routes
from firmware_app.web.office.job_pages import OpenJobs, job_pages
from firmware_app.web.pairing import BrowserPairing
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import NO_TEXT, Language, Text
from processing.rules.limits import CURRENT_RULES, EDITIONS

_RECENT = "recent-jobs.json"


class OfficeSite:
    """The site has one user, so it has one language. `first` is the job that is shown first."""

    def __init__(
        self,
        pairing: BrowserPairing,
        language: Language,
        data: DataFolder,
        first: Path | None = None,
    ) -> None:
        self.language = language
        self.quit = threading.Event()
        self.jobs = OpenJobs(data)
        self._recent = job_browser.RecentJobs(data.root / _RECENT)
        self._first = first
        self.app: Flask = create_app(Path(__file__).parent, pairing, lambda: self.language)
        self.app.jinja_env.globals.update(formatting.FOR_TEMPLATES)
        pages = job_pages(self.jobs, lambda: self.language)
        add_input_routes(pages, self._to_job)
        self.app.register_blueprint(pages)
        self.app.get("/")(self._top)
        self.app.get("/jobs")(self._jobs)
        self.app.get("/folders")(self._folders)
        self.app.post("/open")(self._open)
        self.app.post("/new")(self._new)
        self.app.post("/language")(self._language)
        self.app.post("/quit")(self._quit)

    def _top(self) -> Response | str:
        if self._first is None:
            return redirect("/jobs")
        return self._to_job(self._first) if job_browser.is_job(self._first) else self._jobs()

    def _jobs(self, refusal: Text = NO_TEXT) -> str:
        """A refused form is shown again with the values that the user typed."""
        here = self._first if self._first and not job_browser.is_job(self._first) else None
        defaults = {
            "rules": CURRENT_RULES,
            "within": str(here or job_browser.default_jobs_folder()),
        }
        return render_template(
            "jobs.html",
            recent=self._recent.folders(),
            typed=defaults | request.form.to_dict(),
            refusal=refusal,
            editions=list(reversed(EDITIONS.values())),
            zones=ZONES,
        )

    def _folders(self) -> str:
        listing = job_browser.list_folders(request.args.get("path", ""))
        return render_template("folders.html", listing=listing, is_job=job_browser.is_job)

    def _open(self) -> Response | tuple[str, int]:
        try:
            return self._to_job(
                job_browser.job_at(job_browser.parse_folder(request.form["folder"]))
            )
        except (HyokoError, OSError) as error:
            return self._jobs(error_text(error)), 400

    def _new(self) -> Response | tuple[str, int]:
        try:
            within = job_browser.parse_folder(request.form["within"])
            return self._to_job(start_job(within, request.form, named=self._first))
        except (HyokoError, OSError) as error:
            return self._jobs(error_text(error)), 400

    def _to_job(self, folder: Path) -> Response:
        self._recent.add(folder)
        return redirect(f"/job/{self.jobs.open(folder)}/", 303)

    def _language(self) -> tuple[str, int]:
        self.language = next(each for each in LANGUAGES if each != self.language)
        return "", 204

    def _quit(self) -> str:
        self.quit.set()
        return render_template("ended.html")
