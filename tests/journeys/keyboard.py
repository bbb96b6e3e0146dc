"""Working a page without a mouse: every control is reached with Tab, and shows that it has the focus."""

from tests.portal.browser import TAB_OF

_FOCUSED = "element => element === document.activeElement && getComputedStyle(element).outlineStyle"
# Tab is pressed ten times in one call, which is quicker, so the control holds the focus once it has it.
_HOLD = "element => element.addEventListener('keydown', window.hold = event => event.preventDefault())"
_RELEASE = "element => element.removeEventListener('keydown', window.hold)"


def reach(control):
    element = control.element_handle()
    element.evaluate(_HOLD)
    for _ in range(25):
        if outline := element.evaluate(_FOCUSED):
            element.evaluate(_RELEASE)
            assert outline != "none", f"{control} does not show the focus"
            return control
        control.page.keyboard.press("+".join(["Tab"] * 10))
    raise AssertionError(f"Tab never reaches {control}")


def _leave_by(control):
    with control.page.expect_navigation():
        reach(control).page.keyboard.press("Enter")


def follow(page, link):
    """By way of its tab, or of the menu "More", if the link is behind one."""
    target = page.get_by_role("link", name=link, exact=True)
    if link in TAB_OF and not target.count():
        follow(page, TAB_OF[link])
    elif page.locator("details.more:not([open])").get_by_text(link, exact=True).count():
        reach(page.locator("details.more summary")).page.keyboard.press("Enter")
    _leave_by(target.first)


def acknowledge_all(page):
    """What the page that issues a draft lists as unresolved."""
    for box in page.locator(".unresolved input").all():
        reach(box).page.keyboard.press("Space")


def press(page, button):
    _leave_by(page.get_by_role("button", name=button, exact=True).first)


def enter(page, label, text):
    """Into a text box in place of what it holds, or into a menu, where typing chooses."""
    field = reach(page.get_by_label(label, exact=True).first)
    if field.evaluate("element => element.tagName") != "SELECT":
        page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(text)


def tick(page, label):
    reach(page.get_by_label(label, exact=True))
    page.keyboard.press("Space")


def choose_file(page, label, name, content):
    reach(page.get_by_label(label)).set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


def download(page, link):
    with page.expect_download() as started:
        reach(page.get_by_role("link", name=link, exact=True).first).page.keyboard.press("Enter")
    return started.value.path().read_bytes()
