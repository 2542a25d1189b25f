"""`make test-browser` runs these in the system's Chromium, which is kept off the network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from selenium import webdriver

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    chromedriver = shutil.which("chromedriver")
    if not chromium or not chromedriver:
        pytest.fail("install Chromium and ChromeDriver: on Debian, chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(chromedriver))
    yield driver
    driver.quit()


@pytest.fixture(scope="session")
def pages(tmp_path_factory):
    """The folder with the pages of the example, one of whose zones has markup in its name."""
    folder = tmp_path_factory.mktemp("example")

    def railmaint(*arguments):
        command = [Path(sys.executable).with_name("railmaint"), *arguments, "--month", "2027-03"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    railmaint("init")
    with (folder / "example-no-grind.csv").open("a") as zones:
        zones.write("1,139.0,139.2,<img src=x onerror=alert(1)>\n")
    inputs = ("--scenario", "scenario.toml", "--set", "order.futures=3", "--out", ".")
    railmaint("plan", *inputs)
    railmaint("programme", *inputs, "--years", "2", "--budgets", "9000,3000")
    return folder


@pytest.fixture
def visit(browser, pages):
    """Open a page in a window of some width. The test fails if the page logs an error."""

    def open_page(name, width=1400, media="screen"):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        browser.get((pages / name).as_uri())
        browser.execute_script("document.querySelector('.zoomable').scrollIntoView()")
        return browser

    yield open_page
    assert browser.get_log("browser") == []
