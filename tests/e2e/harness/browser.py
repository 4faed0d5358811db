"""The console in headless Chromium. Things are found as a person finds them: by the words on them."""
import os
import shutil

from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from .wait import wait_for

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--no-proxy-server",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*", "--window-size=1440,900"]


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)

    def open(self, address, fragment=""):
        self.driver.get("about:blank")
        self.driver.get(f"http://{address[0]}:{address[1]}/{fragment}")

    def sign_in(self, api):
        self.open(api.address, f"#token={api.token}")
        self.see("Sign out")

    def text(self, selector="body"):
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(each => each.innerText).join('\\n')",
            selector)

    def see(self, words, selector="body"):
        wait_for(lambda: words in self.text(selector), f"{words!r} in {selector}")

    def see_no(self, words, selector="body"):
        wait_for(lambda: words not in self.text(selector), f"{words!r} to leave {selector}")

    def count(self, selector):
        return len(self.driver.find_elements(By.CSS_SELECTOR, selector))

    def act(self, path, action):
        """Tries until the element is there and takes the action. An open dialogue hides all else."""
        def attempt():
            try:
                within = "//dialog" if self.count("dialog") else ""
                action(self.driver.find_element(By.XPATH, within + path))
                return True
            except WebDriverException:
                return False
        wait_for(attempt, path)

    def press(self, words):
        self.act(f"//*[self::button or self::a][normalize-space()='{words}' or @aria-label='{words}']",
                 lambda element: element.click())

    def fill(self, label, value):
        def enter(field):
            if field.tag_name == "select":
                return Select(field).select_by_value(value)
            if field.get_attribute("type") != "file":
                field.clear()
            field.send_keys(value)
        self.act(f"//*[self::input or self::select or self::textarea]"
                 f"[@aria-label='{label}' or parent::label[text()[1]='{label}']]", enter)

    def script_errors(self):
        """A refused request is no fault of the page; an exception or a breach of its security policy is."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["source"] != "network"]
