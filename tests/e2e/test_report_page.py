"""The HTML report in headless Chromium. Every test also fails on a console error, a dialog or a request."""

import shutil
from dataclasses import replace

import pytest
from awkward_project import MARKUP, ODD_FILE, analysed, copy_of, missing
from playwright.sync_api import expect, sync_playwright

import pie
from pie.api.reporting import report
from pie.estimates.analysis import analyse
from pie.reports.wording import percent

VIEWS = ("Overview", "Files", "Functions", "Statements", "Source", "Assessment", "Provenance")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    chromium = chromium or missing("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    return analysed(tmp_path_factory)[0]


@pytest.fixture(scope="module")
def html(shop):
    return report(pie.load(root=shop.root))


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


@pytest.fixture
def show(tab, tmp_path):
    path, trouble = tmp_path / "report.html", []
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error),
        "dialog": lambda dialog: (trouble.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.url.startswith(path.as_uri()) or trouble.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def show(html, view=""):
        path.write_bytes(html.encode())
        tab.set_viewport_size({"width": 1280, "height": 800})
        tab.emulate_media(media="screen")
        tab.goto(path.as_uri() + view)
        return tab

    yield show
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


@pytest.fixture
def page(show, html):
    return show(html)


def go(page, view):
    page.locator(".top nav").get_by_text(view).click()
    expect(page.locator(".view:visible")).to_have_id(view.lower())


def column(page, number):
    return page.locator(f".view:visible tbody td:nth-child({number})")


def test_verdict_comes_first_and_every_view_is_a_click_away(page):
    expect(page.locator("h1:visible")).to_have_text("A bug could hide at 3 of 4 statements.")
    expect(page.locator(".dial")).to_have_text("25% testability")
    for view in VIEWS:
        go(page, view)
        expect(page.locator(".top [aria-current]")).to_have_text(view)
    page.go_back()
    expect(page.locator(".chart svg:visible")).to_have_count(4)


def test_map_leads_to_the_line_with_its_estimates_and_mutants(page):
    page.locator(".tile", has_text="is_bulk").click()
    expect(page.locator("[data-line='10'] .share")).to_have_text(["25%", "100%", "100%"])
    expect(page.locator("[data-line='2']")).to_be_focused()
    expect(
        page.locator(".details li", has_text="hidden, uninfected").locator("pre", has_text="count > 5")
    ).to_be_visible()
    page.locator("[data-line='10']").click()
    expect(page.locator(".details").last).to_contain_text("Revealed by tests/test_till.py::test_double")


def test_tables_filter_and_back_returns_to_the_filter(page):
    page.locator(".stages .uninfected a").click()
    expect(column(page, 3)).to_have_text(["uninfected"])
    page.locator("#statements select").select_option("")
    page.get_by_label("Search statements").fill("PRICE till")
    expect(column(page, 3)).to_have_text(["exposed", "waived"])
    column(page, 1).first.locator("a").click()
    expect(page.locator("#file h1")).to_have_text("shop/till.py")
    page.go_back()
    expect(page.locator("#statements [role=status]")).to_have_text("2 of 5 statements")
    page.get_by_label("Search statements").fill("[(*")
    expect(column(page, 1)).to_have_text(["No statement matches."])


def test_tables_sort_both_ways_with_the_unknown_last(page):
    go(page, "Functions")
    expect(column(page, 2)).to_have_text(["0%", "0%", "0%", "100%", "n/a"])
    page.get_by_role("button", name="Testability").click()
    expect(column(page, 2)).to_have_text(["100%", "0%", "0%", "0%", "n/a"])
    expect(page.locator("#functions [aria-sort=descending]")).to_have_text("Testability")


def test_keyboard_alone_finds_a_statement_and_walks_through_the_source(page):
    page.keyboard.press("/")
    page.keyboard.type("is_bulk")
    expect(column(page, 3)).to_have_text(["uninfected"])
    for _ in range(11):  # the diagnosis, nine heads, and the link
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    opened = page.locator(".line[aria-expanded=true]:focus .number")
    expect(opened).to_have_text("2")
    for key, lines in (("n", ["6"]), ("n", ["2"]), ("p", ["6"]), ("Escape", []), ("Tab", []), ("Enter", ["10"])):
        page.keyboard.press(key)
        expect(opened).to_have_text(lines)


def test_users_text_stays_text(page, shop):
    expect(page.locator("#hotspots")).to_contain_text(f"test_label[{MARKUP} | `=cmd]")
    page.locator("#hotspots a", has_text=ODD_FILE).click()
    expect(page.locator("#file h1")).to_have_text(ODD_FILE)
    page.locator("#tree a", has_text="till.py").click()
    page.locator("[data-line='6']").click()
    expect(page.locator(".details")).to_contain_text(f"test_label[{MARKUP}")
    assert max(map(len, page.locator(".details p").all_inner_texts())) < 600  # the value has 8,000 characters
    source = (shop.root / "shop/till.py").read_text(encoding="utf-8")
    assert page.locator(".line > code").all_text_contents() == source.splitlines()
    go(page, "Statements")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_provenance_lists_what_the_figures_leave_out(page, shop):
    go(page, "Provenance")
    hashes = [file.sha256 for file in pie.load(root=shop.root).record.files]
    left_out = ("<b>agreed</b>", "test_later[<i>skipped</i>]", "is not Python", "shop/made.py")
    text = page.locator("#provenance").inner_text()
    assert [fact for fact in ("pie run --json --jobs 1", *hashes, *left_out) if fact not in text] == []


def test_each_diagnosis_has_a_shape_as_well_as_a_colour(page):
    page.locator(".tile", has_text="double").click()
    expect(page.locator(".line .mark")).to_have_count(4)
    shapes = page.locator(".line .mark").evaluate_all("all => all.map(one => getComputedStyle(one, ':before').content)")
    assert len(set(shapes)) == 4


def test_page_rounds_as_the_other_reports_do(page):
    shares = [None, 0.001, 0.999, *(count / 200 for count in range(201))]
    assert page.evaluate("shares => shares.map(percent)", shares) == list(map(percent, shares))


def test_no_view_overflows_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for view in VIEWS:
        go(page, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view


def test_print_has_the_whole_report_and_no_controls(page):
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    shown = page.locator(".view:visible").evaluate_all("views => views.map(view => view.id)")
    assert shown == ["overview", "assessment", "files", "provenance"]
    expect(page.locator("#files tbody tr")).to_have_count(2)
    expect(page.locator("nav:visible, input:visible")).to_have_count(0)


def test_changed_source_is_shown_as_it_was_under_a_notice(show, shop, tmp_path):
    root = copy_of(shop, tmp_path).write({"shop/till.py": "changed = 1\n"}).root
    page = show(report(pie.load(root=root)), "#overview")
    expect(page.get_by_role("note")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("note")).to_contain_text("The source has changed since the run: shop/till.py.")
    page.locator(".tile", has_text="double").click()
    expect(page.locator("#file")).to_contain_text("It is shown as it was then.")
    expect(page.locator("[data-line='10'] code")).to_have_text("return price * 2")


def test_long_table_is_searched_whole_and_shown_in_parts(show, shop):
    record = pie.load(root=shop.root).record
    [till] = [file for file in record.files if file.path == "shop/till.py"]
    paths = [f"copy{number:02}.py" for number in range(60)]
    record.files = [replace(till, path=at, locations=[replace(one, file=at) for one in till.locations]) for at in paths]
    page = show(report(analyse(record, shop.root)))
    go(page, "Statements")
    expect(column(page, 1)).to_have_count(200)
    page.get_by_label("Search statements").fill("copy59 half")
    expect(column(page, 3)).to_have_text(["waived"])
    page.get_by_label("Search statements").fill("")
    page.get_by_role("button", name="Show more (40 left)").click()
    expect(column(page, 1)).to_have_count(240)


def test_map_does_not_show_untried_code_as_untestable(show, shop):
    record = pie.load(root=shop.root).record
    before = show(report(analyse(record, shop.root))).locator(".tile.band-unknown").count()
    record.trials.clear()
    tiles = show(report(analyse(record, shop.root))).locator(".tile.band-unknown")
    assert tiles.count() > before
    expect(tiles.first).to_contain_text("?")


def test_page_without_a_statement_says_so_in_every_view(show, shop):
    record = pie.load(root=shop.root).record
    record.files = [file for file in record.files if file.path == "shop/__init__.py"]
    record.meta["excluded"] = []
    page = show(report(analyse(record, shop.root)))
    expect(page.locator("h1:visible")).to_have_text("No statement was measured.")
    for view in VIEWS:
        go(page, view)
