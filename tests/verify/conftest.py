"""A headless Chromium for the tests of the report's page."""
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from support import require, run_json


@pytest.fixture(scope="session")
def browser():
    require(shutil.which("chromium") and shutil.which("chromedriver"), "needs Chromium")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                 "disable-background-networking", "disable-component-update",
                 "disable-dev-shm-usage", "window-size=1400,1000",
                 *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def show(browser, tmp_path):
    """Writes a report and opens it; returns its data. The page must log no error."""
    def show(path, *options):
        data = run_json("report", path, "-o", tmp_path / "report.html", *options)
        browser.get((tmp_path / "report.html").as_uri())
        return data
    yield show
    assert browser.get_log("browser") == []
