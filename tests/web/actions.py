"""What an operator does on the page."""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def device_row(page, name):
    return page.locator("#device-rows tr").filter(has=button(page, name))


def describe_rack(page, power_kw, name="", devices=()):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Power (kW)").fill(str(power_kw))
    if devices:
        if not page.get_by_label("First device").is_visible():
            page.get_by_text("Choose the pair myself").click()
        page.get_by_label("First device").fill(devices[0])
        page.get_by_label("Second device").fill(devices[1])


def place(page, power_kw, name="", devices=()):
    describe_rack(page, power_kw, name, devices)
    press(page, "Place")


def press(page, name):
    """A form ignores a press while it is busy with the one before."""
    page.locator("form[aria-busy=true]").wait_for(state="detached")
    button(page, name).click()


def choose_sheet(page, content):
    page.get_by_label("CSV file").set_input_files({"name": "racks.csv", "mimeType": "text/csv", "buffer": content})
