"""A browser for the pages."""

import json
import os
import re
import shutil
from contextlib import contextmanager

import pytest

FLAGS = (
    "--headless --disable-gpu --enable-unsafe-swiftshader --disable-quic --no-first-run "
    "--disable-background-networking --disable-component-update --disable-sync "
    "--window-size=1000,800"
)


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page).group(1))


class Page:
    """A browser, worked as a user would work it."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, path):
        self.driver.get(path if isinstance(path, str) else path.as_uri())
        self.until(lambda: self.read("document.body.dataset.drawn"))

    def until(self, condition):
        from selenium.webdriver.support.ui import WebDriverWait

        return WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def read(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        texts = self.read(f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)")
        return [text.replace("\N{ZERO WIDTH SPACE}", "") for text in texts]

    def layers(self):
        return set(self.read("document.getElementById('plot').data.map(trace => trace.name)"))

    def toggle(self, layer):
        before = layer in self.layers()
        self[f"#layer-{layer}"].click()
        self.until(lambda: (layer in self.layers()) != before)

    def choose(self, selector, text):
        self[selector].find_element("xpath", f".//option[.='{text}']").click()

    def drawn(self, caption):
        self.until(lambda: self.read("document.body.dataset.drawn") == caption)

    def hover(self, x, y):
        """The lines of the hover text at a point of a planar drawing."""
        from selenium.webdriver import ActionChains

        across, down = self.read(
            "(({xaxis: x, yaxis: y, width, height}) => "
            f"[x._offset + x.l2p({x}) - width / 2, y._offset + y.l2p({y}) - height / 2])"
            "(document.getElementById('plot')._fullLayout)"
        )
        ActionChains(self.driver, 0).move_to_element_with_offset(
            self["#plot"], across, down
        ).perform()
        return self.until(lambda: self.texts(".hovertext .line"))

    def place(self, *point):
        """Where a point of the model lies in the window."""
        return self.read(f"onScreen({[*map(float, point), 0.0][:3]})")

    def drag(self, start, *ends, release=True):
        """With the mouse, through places in the window."""
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        actions = ActionBuilder(self.driver, duration=0)
        mouse = actions.pointer_action.move_to_location(*map(round, start)).pointer_down()
        for end in ends:
            mouse.move_to_location(*map(round, end)).pause(0.1)
        if release:
            mouse.pointer_up()
        actions.perform()

    def zoom(self):
        from selenium.webdriver import ActionChains
        from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

        origin = ScrollOrigin.from_element(self["#plot"])
        ActionChains(self.driver).scroll_from_origin(origin, 0, -300).perform()

    def errors(self):
        return [entry for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]


@contextmanager
def firefox():
    webdriver = pytest.importorskip("selenium.webdriver")
    browser = shutil.which("firefox-esr") or shutil.which("firefox")
    if not (browser and (service := shutil.which("geckodriver"))):
        pytest.skip("needs firefox and geckodriver")
    options = webdriver.FirefoxOptions()
    options.binary_location = browser
    options.add_argument("--headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(service)) as running:
        yield running


@contextmanager
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    browser, service = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and service):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(service)) as running:
        yield running
