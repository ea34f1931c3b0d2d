"""TLS to the broker, and its failures in words that name the key to mend."""

import ssl

from ledd.config.mqtt import Mqtt
from ledd.parsing.text import printable


def context(settings: Mqtt) -> ssl.SSLContext:
    """Read the files anew, so that each connection uses a renewed certificate. This blocks."""
    try:
        result = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise ValueError(f"cannot use ca_file {settings.ca_file}: {_why(error)}") from None
    # From Python 3.13 on, this flag rejects home-made authorities that mosquitto's own clients
    # accept. The chain, the dates and the host name are checked without it.
    result.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if settings.cert_file:
        try:
            # Given no password, OpenSSL would ask for one on the terminal.
            result.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            raise ValueError(
                f"cannot use cert_file {settings.cert_file} and its key_file: {_why(error)}"
            ) from None
    return result


def explain(error: ssl.SSLError) -> str:
    """Say why a handshake failed."""
    if isinstance(error, ssl.SSLCertVerificationError):
        why = printable(error.verify_message).rstrip(".")
        return f"its certificate is not trusted ({why}); check ca_file and host"
    return f"TLS failed ({error.reason or error.strerror}); check port, tls and cert_file"


def _why(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return f"it must be PEM, and a key must match and have no passphrase ({error.strerror})"
    return str(error.strerror)
