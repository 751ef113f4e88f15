import pytest

from catalog.config.load import load_config
from catalog.errors import UsageError


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[sites.a]\nlatitud = 1", ["sites.a.latitud", "no such key", "'latitude'"]),
        ("[forcast]", ["forcast", "'forecast'"]),
        ('[forecast]\nhorizon = "7"', ["forecast.horizon", "a whole number"]),
        ("[sites.a]\nwmo = 96935", ["sites.a.wmo", "text in quotes"]),
        ('timezone = "Asia/Jakata"', ["timezone", "'Asia/Jakarta'"]),
        ('[series."a.wind_mx"]', ['series."a.wind_mx"', "'wind_max'"]),
        ('[sites."../up"]', ["cannot be a site id"]),
        ("timezone = Asia/Jakarta", ["not valid TOML", "line 1"]),
    ],
)
def test_a_mistake_names_the_key_and_the_remedy(home, text, told):
    home.config.write_text(text)
    with pytest.raises(UsageError) as raised:
        load_config(home)
    assert all(part in str(raised.value) for part in told), raised.value


def test_a_file_saved_by_notepad_is_read(home):
    home.config.write_bytes(b'\xef\xbb\xbftimezone = "Asia/Makassar"\r\n')
    assert load_config(home).timezone == "Asia/Makassar"


def test_init_writes_a_valid_configuration_and_never_replaces_one(bayu, home):
    home.config.unlink()
    assert bayu("init").status == 0
    assert set(load_config(home).sites) == {"juanda", "ahmad-yani", "bawean"}
    home.config.write_text("# mine")
    assert "unchanged" in bayu("init").out
    assert home.config.read_text() == "# mine"
