"""From a file that the importer does not know to an open instance, by answering on the page."""

import pytest

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect

ASSETS = "Begins,Ends,<b>Permitted</b>,Ties\n10.0880,11.0000,60,<i>Steel\n11.0000,11.0440,45,Hardwood\n"
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  Object.defineProperty(dataTransfer, "items", { value: [] }); // a made-up file has no entry
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def test_unknown_headings_and_words_are_settled_on_the_page(serve, visit, tmp_path):
    with serve(tmp_path) as client:
        page = visit(client)
        page.evaluate(DROP, ["台帳.csv", ASSETS])
        page.click("#accept")
        expect(page.locator(".question")).to_have_count(2)
        page.get_by_role("button", name="Miles.yards").click()
        page.locator(".question", has_text="<i>Steel").get_by_role("button", name="Concrete").click()
        expect(page.locator(".question")).to_have_count(0)
        page.get_by_label("What <b>Permitted</b> holds").select_option("speed_kmh")
        page.get_by_label("The unit of <b>Permitted</b>").select_option("mph")
        expect(page.locator(".preview tbody tr").first.locator("output")).to_have_text(
            ["16.89811 km", "17.70278 km", "96.561 km/h", "Concrete"]
        )
        expect(page.locator("#import")).to_be_disabled()

        page.reload()  # no answer is lost
        page.select_option("#region", "europe")
        page.select_option("#line-class", "low")
        expect(page.locator("#result-size")).to_contain_text("line A")
        page.click("#import")
        page.wait_for_url("**/settings")
        page.wait_for_selector("body[data-ready]")
        assert client.project.instance.arrays["speed_kmh"][0] == pytest.approx(96.56, abs=0.01)
        assert (tmp_path / "台帳.csv").read_bytes() == ASSETS.encode()
        assert (tmp_path / "line-mapping.toml").is_file()
        page.close()
