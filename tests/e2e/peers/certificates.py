"""A certificate authority for one test."""
import subprocess

from .process import program


class Authority:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.certificate, self.key = self.make("ca")

    def make(self, name, *options):
        certificate, key = self.folder / f"{name}.crt", self.folder / f"{name}.key"
        subprocess.run([program("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-noenc", "-days", "2", "-subj", f"/CN={name}",
                        "-out", certificate, "-keyout", key, *options], check=True, capture_output=True)
        return str(certificate), str(key)

    def issue(self, name):
        """Returns the paths of a certificate for `name` and of its key."""
        return self.make(name, "-CA", self.certificate, "-CAkey", self.key,
                         "-addext", f"subjectAltName=DNS:{name}", "-addext", "basicConstraints=CA:FALSE")
