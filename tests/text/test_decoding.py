import pytest

import fishlib as fl

CLEAN = fl.Model.parse("x' = r*x - mu*x^2\nr = 0.5\nmu = 2")
TYPED = "Modèle\r\n\r\nx’ = r·x – µx²  # café\r\nr\u00a0= 0,5\r\nµ = 2\r\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_give_the_same_model(tmp_path, encoding):
    path = tmp_path / "model.txt"
    path.write_bytes(TYPED.encode(encoding))
    model = fl.Model.read(path)
    assert (model, model.title, model.comments["x"]) == (CLEAN, "Modèle", "café")


def test_greek_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "model.txt"
    path.write_bytes("x' = α*x\nα = 1".encode("cp1253"))
    with pytest.raises(fl.ModelError, match=r"(?s)line 1.*cp1253"):
        fl.Model.read(path)
    assert fl.Model.read(path, encoding="cp1253").parameters == ("alpha",)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"PK\x03\x04...", "Word"), (b"%PDF-1.7", "PDF"), (b"", "no equation"), (b"\xff\xfex", "utf-16")],
)
def test_other_files_are_named_for_what_they_are(tmp_path, data, cause):
    path = tmp_path / "model.txt"
    path.write_bytes(data)
    with pytest.raises(fl.ModelError, match=cause):
        fl.Model.read(path)
