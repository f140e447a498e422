"""Certificates and keys for OPC UA, in PEM or DER whatever their names. Each `ValueError` names the remedy."""

import os
import socket
from pathlib import Path
from typing import Any

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

DER, PEM = serialization.Encoding.DER, serialization.Encoding.PEM
_VALID_DAYS = 3650


def application_uri(certificate: x509.Certificate | None = None) -> str:
    """A server refuses a client that names itself otherwise than its certificate does."""
    for extension in certificate.extensions if certificate else ():
        if isinstance(extension.value, x509.SubjectAlternativeName):
            for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier):
                return uri
    return f"urn:{_host_name()}:bucklab"


def read_certificate(key: str, path: str) -> x509.Certificate:
    """`key` is the setting that names the file."""
    data = _content(key, path)
    try:
        return x509.load_pem_x509_certificate(data) if b"-----BEGIN" in data else x509.load_der_x509_certificate(data)
    except ValueError:
        raise ValueError(f"{key} {path} is not a certificate. Export it as DER or PEM") from None


def read_private_key(key: str, path: str, certificate: x509.Certificate) -> Any:
    """The key that belongs to the certificate."""
    data = _content(key, path)
    load = serialization.load_pem_private_key if b"-----BEGIN" in data else serialization.load_der_private_key
    try:
        private_key = load(data, None)
    except (ValueError, TypeError):
        raise ValueError(f"{key} {path} is not a private key without a passphrase. Export it as PEM") from None
    if private_key.public_key() != certificate.public_key():
        raise ValueError(f"{key} {path} belongs to another certificate. Name the two files that were made together")
    return private_key


def make_if_absent(certificate_path: str, key_path: str) -> None:
    """A self-signed pair, for a computer that has no tool to make one. Nothing is ever overwritten."""
    certificate_file, key_file = Path(certificate_path).expanduser(), Path(key_path).expanduser()
    if os.path.lexists(certificate_file) or os.path.lexists(key_file):
        return
    if certificate_file == key_file or not (certificate_file.parent.is_dir() and key_file.parent.is_dir()):
        raise ValueError("certificate and private_key must be two files, in folders that exist. Check their paths")
    key, host = cert_gen.generate_private_key(), _host_name()
    names = [x509.UniformResourceIdentifier(application_uri()), x509.DNSName(host)]
    certificate = cert_gen.generate_self_signed_app_certificate(
        key, f"Bucklab on {host}"[:64], {}, names, [ExtendedKeyUsageOID.CLIENT_AUTH], _VALID_DAYS
    )
    try:
        key_file.touch(0o600, exist_ok=False)
        key_file.write_bytes(cert_gen.dump_private_key_as_pem(key))
        certificate_file.write_bytes(certificate.public_bytes(PEM if certificate_file.suffix == ".pem" else DER))
    except OSError as error:
        raise ValueError(f"{error.filename} cannot be written ({error.strerror}). Name another folder") from None


def _host_name() -> str:
    """A certificate takes only ASCII, and a Windows computer's name need not be."""
    return socket.gethostname().encode("ascii", "ignore").decode() or "computer"


def _content(key: str, path: str) -> bytes:
    try:
        return Path(path).expanduser().read_bytes()
    except (OSError, RuntimeError):
        raise ValueError(f"{key} {path} cannot be read. Check the path") from None
