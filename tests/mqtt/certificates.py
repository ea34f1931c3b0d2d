"""A home-made certificate authority, as most guides to mosquitto would have one made."""

import subprocess

from ledd.demo.servers import LOOPBACK, find_program


class Certificates:
    """NAME.crt and NAME.key for "ca", for the "broker" and "client" it signed, and a "stranger"."""

    def __init__(self, folder):
        self.folder = folder
        self._make("ca")
        self._make("stranger")
        signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
        self._make("broker", *signed, "-addext", f"subjectAltName=IP:{LOOPBACK}")
        self._make("client", *signed)

    def broker_lines(self, name="broker"):
        return [
            f"cafile {self.folder}/ca.crt",
            f"certfile {self.folder}/{name}.crt",
            f"keyfile {self.folder}/{name}.key",
        ]

    def _make(self, name, *options):
        request = ["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.crt"]
        command = [find_program("openssl", "openssl"), *request, *files, *options]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
