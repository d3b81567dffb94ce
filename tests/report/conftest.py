import pytest

import mathheur


@pytest.fixture
def show(browser, tmp_path):
    """Open a plan's report from disk. A console message, or a request for anything but tiles, fails."""
    context = browser.new_context(viewport={"width": 1300, "height": 1000}, has_touch=True)
    context.set_default_timeout(20_000)
    page, faults = context.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))

    def open_report(problem, plan, **options):
        url = mathheur.write_report(problem, plan, tmp_path, **options).as_uri()
        allowed = (url, options.get("tiles", url).partition("{")[0])
        page.on("request", lambda request: request.url.startswith(allowed) or faults.append(request.url))
        page.goto(url)
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
        return page

    yield open_report
    context.close()
    assert not faults
