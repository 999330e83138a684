import os
import shutil
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import verifier
from tests.support import INSTANCES, tool


@pytest.fixture
def browser(monkeypatch):
    monkeypatch.setenv("SE_OFFLINE", "true")
    monkeypatch.setenv("SE_AVOID_STATS", "true")
    options = webdriver.ChromeOptions()
    options.binary_location = tool("chromium")
    for flag in (
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-sync",
        "disable-background-networking",
        "disable-component-update",
        "disable-dev-shm-usage",
    ):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(tool("chromedriver"))) as driver:
        yield driver


@pytest.mark.slow
def test_sort_filter_open_and_step(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["tanner155.qc", "weight3-144x72.qc", "<b>& #.qc", "missing"]
    for source, name in zip([*names[:2], "weight4-152x76.qc"], names, strict=False):
        shutil.copy(INSTANCES / source, name)
    verifier.certify_many(names, "out", engine="search")
    browser.get((tmp_path / "out/index.html").as_uri())

    def all_of(selector):
        return browser.find_elements(By.CSS_SELECTOR, selector)

    def shown():
        return [
            names.index(cell.text.partition("\n")[0])
            for cell in all_of("#codes td:first-child")
            if cell.is_displayed()
        ]

    assert shown() == [1, 0, 2, 3]
    bits = next(button for button in all_of("th button") if button.text == "Bits")
    bits.click()
    assert shown() == [1, 0, 2, 3]
    bits.click()
    assert shown() == [0, 1, 2, 3]
    Select(all_of("#verdict")[0]).select_by_visible_text("certified")
    assert shown() == [1, 2]
    Select(all_of("#verdict")[0]).select_by_index(0)
    all_of("#filter")[0].send_keys("TANNER")
    assert shown() == [0]

    browser.find_element(By.LINK_TEXT, "tanner155.qc").click()
    assert "Refuted: 155" in all_of(".verdict")[0].text
    assert [len(all_of(f".witness {kind}")) for kind in ("circle", ".even", ".odd")] == [5, 6, 3]
    assert browser.execute_script("return document.images[0].naturalWidth") == 155
    code = verifier.example("tanner155")
    for step in verifier.decode(code, verifier.sweep(code, 3).examples[0]).steps:
        assert f"Iteration {step.iteration} " in all_of("#iteration")[0].text
        marked = {
            shape.get_attribute("id") for shape in all_of("#trace .marked") if shape.is_displayed()
        }
        assert {mark for mark in marked if mark.startswith("up")} == {
            f"up-{v}-{c}" for v, c in step.wrong_to_checks
        }
        assert {mark for mark in marked if mark.startswith("bit")} == {
            f"bit-{v}" for v in step.wrong_bits
        }
        all_of("#next")[0].click()
    assert not all_of("#next")[0].is_enabled()
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    browser.set_window_size(380, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.slow
def test_nothing_is_cut_off_on_a_phone(browser, cli):
    tanner = INSTANCES / "tanner155.qc"
    cli("batch", tanner, INSTANCES / "weight4-152x76.qc", "-o", "batch", "--engine", "search")
    cli("certify", tanner, "--decoder", "min-sum", "--errors", 5, "--engine", "search", "-o", "one")
    cli("repair", tanner, "--keep-qc", "-o", "repair")
    cli("sets", tanner, "--max-a", 5, "--max-b", 4, "-o", "sets")
    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    pages = list(Path().rglob("index.html"))
    assert len(pages) == 6
    for page in pages:
        browser.get(page.resolve().as_uri())
        rightmost = browser.execute_script(
            "return Math.max(...[...document.querySelectorAll('td, th, dd, figure')]"
            ".map(one => one.getBoundingClientRect().right))"
        )
        assert 0 < rightmost <= 375, page


@pytest.mark.slow
def test_each_failing_frame_of_a_floor_steps_by_itself(browser, tmp_path):
    decoder = verifier.MinSum(bits=5, offset=1)
    verifier.floor("tanner155", ebn0=8, decoder=decoder, max_frames=10, rounds=4, out=tmp_path)
    browser.get((tmp_path / "index.html").as_uri())
    first, second, *_ = browser.find_elements(By.CSS_SELECTOR, ".run")

    def text_of(run, selector):
        return run.find_element(By.CSS_SELECTOR, selector).get_attribute("textContent")

    for iteration in range(1, 5):
        wrong = first.find_elements(By.CSS_SELECTOR, "circle.marked")
        assert text_of(first, ".iteration").startswith(f"Iteration {iteration} of")
        assert text_of(first, "tr.current td:nth-child(2)") == str(len(wrong))
        first.find_element(By.CSS_SELECTOR, ".next").click()
    assert text_of(second, ".iteration").startswith("Iteration 1 of")


@pytest.mark.slow
def test_a_ranking_names_the_best_and_facts_that_decide_nothing_are_not_red(browser, tmp_path):
    codes = {"<b>best": "weight3-144x72", "Tanner": "tanner155"}
    options = {"decoder": "min-sum", "engine": "search", "timeout": 10}
    verifier.certify_many(codes, tmp_path, rank="sets:5:3", **options)
    browser.get((tmp_path / "index.html").as_uri())

    def texts(selector):
        return [one.text for one in browser.find_elements(By.CSS_SELECTOR, selector)]

    assert texts("#best") == ["The best code by sets:5:3 is <b>best."]
    assert (texts("#codes td:nth-child(3)"), texts("#codes td:nth-child(4)")) == (
        ["1", "2"],
        ["0", "155"],
    )
    for _ in range(2):
        browser.find_elements(By.CSS_SELECTOR, "th button")[2].click()
    assert texts("#codes td:first-child") == ["Tanner", "<b>best"]
    assert browser.execute_script("return document.images[0].naturalWidth") > 500

    browser.find_element(By.LINK_TEXT, "Tanner").click()
    assert texts("h2")[:2] == ["What the verdict rests on", "Facts about the graph"]
    cell = browser.find_element(By.XPATH, "//h2[2]/following::td[text()='violated']")
    body = browser.find_element(By.TAG_NAME, "body")
    assert cell.value_of_css_property("color") == body.value_of_css_property("color")
