"""A proxy that compresses an answer rewrites its ETag, and passes the rewritten one back as it is."""

import pytest

from tests.support.halls import expect, refused


@pytest.fixture
def database_kind():
    return "sqlite"


@pytest.mark.parametrize("form", ['"{}-gzip"', '"{}-br"', '"{}--gzip"', '"{}"-gzip', 'W/"{};zstd"', '"x", "{}-gzip"'])
def test_a_rewritten_tag_holds_for_as_long_as_the_original(hall, form):
    tag = form.format(hall.http.get(hall.path).headers["etag"].strip('"'))

    def close(device):
        return hall.http.patch(f"{hall.path}/devices/{device}", json={"closed": True}, headers={"If-Match": tag})

    assert hall.http.get(hall.path, headers={"If-None-Match": tag}).status_code == 304
    expect(200, close("d1"))
    refused(412, "precondition_failed", close("d2"))
    expect(200, hall.http.get(hall.path, headers={"If-None-Match": tag}))


def test_a_tag_that_is_only_like_the_right_one_is_refused(hall):
    digest = hall.http.get(hall.path).headers["etag"].strip('"')
    for tag in (f'"{digest[:-1]}-gzip"', f'"{digest}0"', '"-gzip"', '"*-gzip"', '""'):
        refused(412, "precondition_failed", hall.http.delete(hall.path, headers={"If-Match": tag}))
