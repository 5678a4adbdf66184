"""Importing a file in the browser."""

from playwright.sync_api import expect

from tests.plugins.explorer.support import button, field

LIST = b"District,Facility,Beds\nLake,<b>Post</b>,3\n,,4\n"


def test_a_file_is_previewed_and_then_confirmed(make_site):
    site = make_site()
    page = site.visit("import")
    field(page, "File").set_input_files({"name": "l.csv", "mimeType": "text/csv", "buffer": LIST})
    expect(page.get_by_text("l.csv, row 3: name is missing")).to_be_visible()
    button(page, "Skip bad rows").click()
    expect(page.get_by_text("District (1) > Facility (1)")).to_be_visible()
    expect(page.get_by_role("row", name="<b>Post</b> created under Lake")).to_be_visible()
    assert site.api.items("organisationUnits") == []
    button(page, "Import").click()
    page.get_by_role("link", name="Open the hierarchy").click()
    expect(page.get_by_role("treeitem", name="Lake").first).to_be_visible()
    assert site.api.items("organisationUnits", "fields=level") == [1, 2]
    assert site.faults == []
