"""Filling in the pages' forms as a browser would, without one."""

from urllib.parse import urljoin

from django.urls import reverse
from lxml import html


class Visitor:
    """Only what the page offers can be filled in or pressed."""

    def __init__(self, client, slug=None):
        self.client, self.slug = client, slug

    def open(self, name, *args, query=""):
        url = reverse(name, args=[self.slug, *args] if self.slug else args) + query
        return self._show(self.client.get(url, follow=True), url)

    def _show(self, response, url):
        assert response.status_code == 200
        self.url = response.redirect_chain[-1][0] if response.redirect_chain else url
        self.page = html.fromstring(response.content.decode())
        self.form = next(iter(self.page.xpath("//main//form[.//button[@class='primary']]")), None)
        self.files = {}
        return self

    @property
    def text(self):
        return " ".join(self.page.find(".//main").text_content().split())

    @property
    def errors(self):
        found = self.page.xpath(
            "//*[@class='errorlist' or @class='errorlist nonfield' or @class='notice error']"
        )
        return " ".join(" ".join(element.text_content().split()) for element in found)

    def has(self, name):
        return name in self.form.inputs

    def fill(self, values=(), **more):
        for name, value in (dict(values) | more).items():
            field = self.form.inputs[name]
            if getattr(field, "type", "") == "file":
                self.files[name] = value
            elif isinstance(value, bool) and field.tag != "select":
                field.checked = value
            elif isinstance(value, list):
                for box in self.form.xpath(f".//input[@name='{name}']"):
                    box.checked = box.get("value") in value
            else:
                field.value = "" if value is None else str(value)
        return self

    def press(self, action=None):
        data = {}
        for name, value in self.form.form_values():
            data.setdefault(name, []).append(value.removeprefix("\n"))
        if action:
            assert self.form.xpath(f".//button[@value='{action}' and not(@disabled)]"), action
            data["action"] = action
        url = urljoin(self.url, self.form.get("action", ""))
        return self._show(self.client.post(url, data | self.files, follow=True), url)

    def save(self, action=None):
        self.press(action)
        assert not self.errors
        return self

    def enter(self, values, at=""):
        """Type in a part of a protocol, adding and removing rows as need be."""
        for name, value in dict(values).items():
            key = at + name
            if self.form.xpath(f".//button[@value='add:{key}']"):
                self._enter_rows(key, value)
            elif self.has(key):
                if isinstance(value, tuple):
                    is_names = self.form.xpath(f".//input[@name='{key}'][@type='checkbox']")
                    value = list(value) if is_names else " ".join(map(repr, value))
                self.fill({key: value})
        return self

    def _enter_rows(self, key, rows):
        while self.has(f"{key}-{len(rows)}-origin"):
            self.press(f"remove:{key}-{len(rows)}")
        for index, row in enumerate(rows):
            if not self.has(f"{key}-{index}-origin"):
                self.press(f"add:{key}")
            self.enter(row, f"{key}-{index}-")
