"""What a person does on the page, by what they see on it."""

import re
import time
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.rig.web.serving import until

COMMANDS = "init|doctor|calibrate|capture|plan|runs|inspect|fit|compare|drive|damper|report|sim|demo|web"
FOR_A_TERMINAL = re.compile(rf"(?<![\w-])--[a-z]|`\w+=|`tubrig|tubrig ({COMMANDS})\b")


class Technician:
    """One tab. It notes every complaint of the browser's, and every request that leaves the page's own address."""

    def __init__(self, context, url, view=""):
        self.page, self.complaints, self.strays = context.new_page(), [], []
        own = (url, url.replace("http", "ws", 1), "data:", f"blob:http://{urlsplit(url).netloc}")
        for event in ("request", "websocket"):
            self.page.on(event, lambda sent: sent.url.startswith(own) or self.strays.append(sent.url))
        self.page.on("console", lambda said: said.type in ("error", "warning") and self.complaints.append(said.text))
        for event in ("pageerror", "dialog"):
            self.page.on(event, lambda what: self.complaints.append(str(what)))
        self.page.goto(f"{url}?view={view}" if view else url)

    def button(self, name):
        return self.page.get_by_role("button", name=name).last

    def click(self, name):
        self.button(name).click()

    def open(self, view):
        self.page.get_by_role("tab", name=view).click()

    def wait(self):
        """Until all is worked out. Whatever the page then says must be in its own words."""
        expect(self.page.locator(".waiting")).to_have_count(0)
        text = self.page.locator("main.view").text_content()
        self.complaints += [
            found[0] for one in (FOR_A_TERMINAL, re.compile(r"\+/-|\*m\b|\*lbf")) for found in one.finditer(text)
        ]

    def verdict(self, text):
        shown = self.page.locator(".verdict > div", has_text=text).first
        expect(shown).to_be_visible()
        self.wait()
        return shown.inner_text()

    def drawn(self):
        """The points of the first graph's first curve."""
        return self.page.locator(".graph").first.evaluate("graph => getElement(graph).series[0].data")

    def drag(self, tool, start, end):
        """Across the first graph, between shares of its width."""
        graph = self.page.locator(".graph").first
        graph.get_by_role("button", name=tool).click()
        graph.locator(".chart").scroll_into_view_if_needed()
        box, mouse = graph.locator(".chart").bounding_box(), self.page.mouse
        mouse.move(box["x"] + start * box["width"], box["y"] + 100)
        mouse.down()
        mouse.move(box["x"] + end * box["width"], box["y"] + 100, steps=3)
        mouse.up()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, values):
        for label, text in values.items():
            self.field(label).fill(text)

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).first.click()
        self.page.get_by_role("option", name=option).first.click()

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def enter_on(self, name):
        """The page must have put the focus there by itself."""
        expect(self.button(name)).to_be_focused()
        self.answer(name, lambda _: self.page.keyboard.press("Enter"))

    def answer(self, name, how=lambda button: button.click()):
        """Returns when the question has gone."""
        button = self.button(name).element_handle()
        how(button)
        button.wait_for_element_state("hidden")

    def download(self, name):
        with self.page.expect_download() as pending:
            self.click(name)
        return pending.value.path()

    def rows(self, with_header):
        grid = self.page.locator("table", has_text=with_header).first
        expect(grid).to_be_visible()
        return grid.locator("tbody tr").evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.innerText))")

    def state(self):
        return "".join(self.page.locator(".state > div:first-child").all_text_contents())

    def hold_until(self, done):
        """With the space bar. A machine too loaded to keep up the beats is disarmed, as it should be: press again."""
        offer = self.page.locator(".hold", has_text=re.compile("Press and hold"))
        while not done():
            self.page.keyboard.up("Space")
            offer.focus()
            self.page.keyboard.down("Space")
            again = time.monotonic() + 5
            until(lambda again=again: done() or (time.monotonic() > again and offer.count()), pause=0.15)

    def release(self):
        self.hold_until(self.page.locator("button", has_text="Keep it").count)
        self.page.keyboard.down("Space")  # as a key repeats that is still held
        self.page.keyboard.up("Space")
