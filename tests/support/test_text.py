import pytest

from fluidstaff import InputError
from fluidstaff.support.text import decode_text


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        *(
            ("Büro ✅", e)
            for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(("Rückfragen Größe", encoding) for encoding in ("cp1252", "cp850", "cp437")),
        *(("Réclamations générales", encoding) for encoding in ("cp1252", "cp850")),
        *(("Atención", "cp1252"), ("Atención", "cp850"), ("Büro", "cp850"), ("Prix €", "cp1252")),
        *(("Sprzedaż obsługa", "cp1250"), ("Отдел продаж", "cp1251"), ("Отдел продаж", "cp866")),
        *(("カスタマーサポート", "cp932"), ("고객 지원", "cp949"), ("销售部门", "gbk")),
    ],
)
def test_names_survive_their_encoding(word, encoding):
    text = f"time,queue,calls\r\n2026-03-13 09:00,{word},5\r\n"
    assert decode_text(text.encode(encoding))[0] == text


def test_a_windows_letter_in_a_utf8_file():
    assert decode_text("Büro,Café,".encode() + "Büro".encode("cp1252"))[0] == "Büro,Café,Büro"


def test_a_given_encoding_is_used_and_checked():
    assert decode_text("è".encode("cp1252"), "cp1250") == ("č", "cp1250")
    with pytest.raises(InputError, match="not valid utf-8"):
        decode_text(b"\xe8", "utf-8")
