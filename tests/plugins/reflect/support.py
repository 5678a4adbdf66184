def walk(app, name, size=1, **query):
    """The items of a list, by following its cursors."""
    page = app.gist(name, pageSize=size, cursor="", pageListName="items", **query)
    found = page["items"]
    while link := page["pager"].get("nextPage"):
        assert len(link) < 3000
        assert len(found) < 200, "the cursor doesn't end"
        page = app.get(f"/api{link}").json
        found += page["items"]
    return found


def follow(app, link, **query):
    return app.gist(link.removeprefix("/").removesuffix("/gist"), **query)
