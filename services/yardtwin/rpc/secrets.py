"""Keys, certificates and tokens from files. A fault names the setting and never what it held, not even the path:
a secret given by mistake in place of its file would be shown.
"""

import re
import ssl
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path

import grpc

from yardtwin.rpc.settings import MIN_TOKEN_LENGTH, Credentials, ServerSettings, bad_setting

_MAX_BYTES = 2**20


def read_tokens(path: Path, flag: str) -> list[str]:
    tokens = [line.strip() for line in secret_lines(path, flag)]
    if not tokens or not all(len(t) >= MIN_TOKEN_LENGTH and all("!" <= c <= "~" for c in t) for t in tokens):
        raise bad_setting(
            flag, f"should hold one token a line, each {MIN_TOKEN_LENGTH} or more visible ASCII characters"
        )
    return tokens


def server_tls(settings: ServerSettings) -> grpc.ServerCredentials | None:
    pair = key_pair(settings.tls_cert, "--tls-cert", settings.tls_key, "--tls-key")
    if pair is None:
        if settings.client_ca:
            raise bad_setting("--client-ca", "needs --tls-cert and --tls-key")
        return None
    authority = _authority(settings.client_ca, "--client-ca")
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)


def client_tls(credentials: Credentials) -> grpc.ChannelCredentials | None:
    key, chain = key_pair(credentials.cert, "--remote-cert", credentials.key, "--remote-key") or (None, None)
    if not credentials.uses_tls:
        return None
    return grpc.ssl_channel_credentials(_authority(credentials.ca, "--remote-ca"), key, chain)


def read_secret(path: Path, flag: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(_MAX_BYTES)
    except OSError as error:
        raise bad_setting(flag, f"cannot read the file that it names: {error.strerror}") from None


def secret_lines(path: Path, flag: str) -> list[str]:
    """Those that are not blank. PowerShell writes UTF-16. What cannot be decoded becomes U+FFFD."""
    data = read_secret(path, flag)
    text = data.decode("utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig", "replace")
    return [line for line in re.split("[\r\n]", text) if line.strip()]


def key_pair(cert: Path | None, cert_flag: str, key: Path | None, key_flag: str) -> tuple[bytes, bytes] | None:
    if cert is None and key is None:
        return None
    if cert is None or key is None:
        raise bad_setting(cert_flag if cert else key_flag, f"needs {key_flag if cert else cert_flag}")
    pair = read_secret(key, key_flag), read_secret(cert, cert_flag)
    # gRPC would report a bad pair only as a port that cannot be bound, or a peer that cannot be reached.
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        cause = f"should be a PEM key without a passphrase that matches the PEM certificate in {cert_flag}"
        raise bad_setting(key_flag, cause) from None
    return pair


def _authority(path: Path | None, flag: str) -> bytes | None:
    if path is None:
        return None
    pem = read_secret(path, flag)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem.decode("ascii", "ignore"))
    except (ssl.SSLError, ValueError):
        raise bad_setting(flag, "should hold one or more certificates in PEM") from None
    return pem
