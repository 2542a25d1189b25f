"""The planner's pages as a user handles them: with a mouse, a keyboard, a phone and a printer."""

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

PAGES = ["order.html", "programme.html"]
# A4 within the page's margins.
PAPER_PX = 703


def find(page, selector):
    return page.find_element("css selector", f".zoomable {selector}")


def mark(page, start_of_figures):
    return find(page, f'[aria-label^="{start_of_figures}"]')


def box(page, element):
    return page.execute_script("return arguments[0].getBoundingClientRect().toJSON()", element)


def middle(page, element):
    edges = box(page, element)
    return (edges["left"] + edges["right"]) / 2


def px_per_km(page):
    """Measured on the bridge, which is 270 m long."""
    bridge = mark(page, "No grinding: steel bridge")
    return page.execute_script("return arguments[0].getBBox().width", bridge) / 0.27


def ticks(page):
    """The labels of the scale that is shown, and where each is."""
    script = """return [...document.querySelectorAll('.zoomable .axes g[display=inline] text')]
        .map(text => [text.textContent, text.getBoundingClientRect().toJSON()])"""
    return {text: (at["left"] + at["right"]) / 2 for text, at in page.execute_script(script)}


def figures(page):
    return find(page, ".figures").get_attribute("textContent")


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize("width", [1400, 400])
def test_the_buttons_zoom_and_the_scale_stays_true(visit, name, width):
    page = visit(name, width)
    whole = px_per_km(page)
    assert "140.5" not in ticks(page)
    for _ in range(4):
        find(page, "[data-zoom=in]").click()
    assert px_per_km(page) == pytest.approx(16 * whole, rel=0.01)
    bridge_middle = ticks(page)["140.5"] - 0.015 * px_per_km(page)
    assert middle(page, mark(page, "No grinding: steel")) == pytest.approx(bridge_middle, abs=1.5)
    find(page, "[data-zoom=out]").click()
    assert px_per_km(page) == pytest.approx(8 * whole, rel=0.01)
    find(page, "[data-zoom=whole]").click()
    find(page, "[data-zoom=out]").click()
    assert px_per_km(page) == pytest.approx(whole, rel=0.01)


def test_the_mouse_zooms_on_the_place_under_it_and_drags_the_line(visit):
    page = visit("order.html")
    switch = mark(page, "No grinding: switch 31A")
    before = middle(page, switch)
    whole = px_per_km(page)
    ActionChains(page).double_click(switch).perform()
    wheel = ActionChains(page).key_down(Keys.CONTROL)
    wheel.scroll_from_origin(ScrollOrigin.from_element(switch), 0, -120).key_up(Keys.CONTROL)
    wheel.perform()
    assert px_per_km(page) == pytest.approx(4 * whole, rel=0.01)
    assert middle(page, switch) == pytest.approx(before, abs=5)
    ActionChains(page).drag_and_drop_by_offset(switch, -200, 0).perform()
    assert middle(page, switch) == pytest.approx(before - 200, abs=5)


def test_pointing_shows_the_figures_of_a_squat_or_a_job_as_text(visit):
    page = visit("order.html")
    for start, expected in (
        ("Squat S1040", "mm, over the limit\n131.822 (km), right rail\nRepaired this month"),
        ("N1: replace", "Cost: "),
        ("No grinding: <img", "<img src=x onerror=alert(1)>"),
    ):
        ActionChains(page).move_to_element(mark(page, start)).perform()
        assert expected in figures(page)
    assert page.find_elements("css selector", ".strip img") == []
    ActionChains(page).move_to_element(find(page, "figcaption")).perform()
    assert figures(page) == ""


@pytest.mark.parametrize("width", [1400, 400])
def test_the_keyboard_zooms_and_goes_from_mark_to_mark(visit, width):
    page = visit("order.html", width)
    viewport = find(page, ".viewport")
    whole = px_per_km(page)
    viewport.send_keys(Keys.RIGHT, "+++")
    assert figures(page).startswith("Squat")
    assert px_per_km(page) == pytest.approx(8 * whole, rel=0.01)
    viewport.send_keys(Keys.DOWN * 3)
    assert figures(page).startswith("No grinding: switch 12A")
    viewport.send_keys(Keys.RIGHT)
    assert figures(page).startswith("No grinding: level crossing")
    assert 0 < middle(page, find(page, ".chosen")) < width
    tip = box(page, find(page, ".figures"))
    assert 0 <= tip["left"] < tip["right"] <= width
    viewport.send_keys("0", Keys.ESCAPE)
    assert (px_per_km(page), figures(page)) == (pytest.approx(whole, rel=0.01), "")


def test_a_tap_near_a_mark_shows_its_figures_and_they_stay(visit):
    page = visit("order.html", 400)
    finger = ActionChains(page, devices=[PointerInput("touch", "finger")])
    finger.move_to_element_with_offset(mark(page, "R1:"), 7, 0).click().perform()
    assert figures(page).startswith("R1: repair at 131.822")


def test_the_list_goes_to_a_job(visit):
    page = visit("order.html", 400)
    jobs = Select(find(page, "select"))
    jobs.select_by_visible_text(next(o.text for o in jobs.options if o.text.startswith("N1")))
    job = box(page, mark(page, "N1"))
    assert 70 < job["left"] < job["right"] - 40 < 360
    assert figures(page).startswith("N1: replace")


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize(
    ("width", "media"), [(1400, "screen"), (400, "screen"), (PAPER_PX, "print")]
)
def test_nothing_of_a_sheet_is_cut_off_and_no_range_is_broken(visit, name, width, media):
    page = visit(name, width, media)
    script = """
        const all = selector => [...document.querySelectorAll(selector)];
        const cut = all('html, .sheet .scroll').filter(each => each.scrollWidth > each.clientWidth);
        const broken = all('.whole').filter(each => each.getClientRects().length > 1);
        return [all('.whole').length, [...cut, ...broken].map(each => each.innerText.slice(0, 60))];
    """
    ranges, faults = page.execute_script(script)
    assert (ranges > 0, faults) == (True, [])


@pytest.mark.parametrize("name", PAGES)
def test_print_has_the_line_in_lengths_in_place_of_the_zoom(visit, name):
    page = visit(name, PAPER_PX, "print")
    assert not find(page, ".viewport").is_displayed()
    captions = page.find_elements("css selector", ".printed-diagram figcaption")
    assert [each.text for each in captions] == [
        f"Example line {km}.000–{km + 5}.000 (km)" for km in (130, 135, 140, 145)
    ]


def test_in_the_programme_the_down_arrow_runs_through_the_years(visit):
    page = visit("programme.html")
    viewport = find(page, ".viewport")
    viewport.send_keys(Keys.RIGHT, Keys.DOWN * 4)
    assert " in year 1: a chance of " in figures(page)
    viewport.send_keys(Keys.DOWN)
    assert " in year 2: a chance of " in figures(page)


def test_one_crews_sheet_is_printed_alone(visit):
    page = visit("order.html")
    page.execute_script("window.print = () => {}")
    page.find_element("css selector", "#crew-2 .print-sheet").click()
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    parts = page.find_elements("css selector", "body > *")
    assert [each.get_attribute("id") for each in parts if each.is_displayed()] == ["crew-2"]
