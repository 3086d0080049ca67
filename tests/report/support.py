from contextlib import contextmanager

HOSTILE = "</script><b>bold</b><img src=x>"


@contextmanager
def opened(browser, results, width=1200):
    """The page must ask for no address, raise no error, and fit the width."""
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    troubles = []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error.message))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or troubles.append(r.url)
    )
    page.goto((results.path / "report.html").absolute().as_uri())
    page.wait_for_selector("body[data-ready]")
    yield page
    assert troubles == []
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.close()
