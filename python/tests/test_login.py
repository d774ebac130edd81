import os

import nkeys
import pytest
import trustme
from conftest import PATIENCE, connect

import graspd


def check(url, right, wrong):
    with pytest.raises(graspd.Unreachable):
        connect(url, login=wrong)
    with connect(url, login=right) as client:
        assert client.forces.answer(client.send_wrench([0, 0, -1]), PATIENCE).status == "ok"


def test_password(start_daemon):
    url = start_daemon(nats_user="hand", nats_password="sesame").url
    check(url, graspd.Login(user="hand", password="sesame"), graspd.Login(user="hand", password="barley"))
    with pytest.raises(graspd.Unreachable, match=r"(?i)authorization"):
        connect(url)


def test_token_from_the_environment(start_daemon, monkeypatch):
    monkeypatch.setenv("GRASPD_NATS_TOKEN", "sesame")
    login = graspd.Login.from_environment()
    assert "sesame" not in repr(login)
    check(start_daemon(nats_token="sesame").url, login, graspd.Login(token="barley"))


def test_nkey(start_daemon, tmp_path):
    right, wrong = tmp_path / "right.nk", tmp_path / "wrong.nk"
    for path in (right, wrong):
        path.write_bytes(nkeys.encode_seed(os.urandom(32), nkeys.PREFIX_BYTE_USER) + b"\n")
    check(start_daemon(nats_nkey=right).url, graspd.Login(nkey=right), graspd.Login(nkey=wrong))


def test_mutual_tls(start_daemon, tmp_path):
    ca, cert, key = tmp_path / "ca.pem", tmp_path / "cert.pem", tmp_path / "key.pem"
    authority = trustme.CA()
    leaf = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(ca)
    leaf.cert_chain_pems[0].write_to_path(cert)
    leaf.private_key_pem.write_to_path(key)
    url = start_daemon(nats_tls_ca=ca, nats_tls_cert=cert, nats_tls_key=key).url
    check(url, graspd.Login(ca=ca, cert=cert, key=key), graspd.Login(ca=ca))
    with pytest.raises(graspd.Unreachable, match="CERTIFICATE_VERIFY_FAILED"):
        connect(url, login=graspd.Login(cert=cert, key=key))
    with pytest.raises(graspd.Unreachable):
        connect(start_daemon().url, login=graspd.Login(ca=ca))  # Asking for TLS rules out a plain link.


def test_a_tls_url_rules_out_a_plain_link(daemon):
    with pytest.raises(graspd.Unreachable, match="secure"):
        connect(daemon.url.replace("nats://", "tls://"))


@pytest.mark.parametrize("field", ["ca", "cert", "nkey", "credentials"])
def test_a_missing_file_is_named(start_daemon, tmp_path, field):
    with pytest.raises(graspd.Unreachable, match="absent"):
        connect(start_daemon(nats_token="sesame").url, login=graspd.Login(**{field: tmp_path / "absent"}))
