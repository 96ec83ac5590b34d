"""An aiosmtpd server on loopback that saves each message as FOLDER/<count>.eml.

Usage: server.py FOLDER starttls|implicit|plain. FOLDER holds cert.pem and key.pem.
It prints its port. It refuses unknown@, and hangs up once on flaky@.
"""
import asyncio
import logging
import pathlib
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

folder, mode = pathlib.Path(sys.argv[1]), sys.argv[2]
logging.disable(logging.CRITICAL)
tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
tls.load_cert_chain(folder / "cert.pem", folder / "key.pem")


class Handler:
    count = 0
    hung_up = False

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown@"):
            return "550 no such user"
        if address.startswith("flaky@") and not self.hung_up:
            self.hung_up = True
            server.transport.abort()
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.count += 1
        head = "X-Envelope-To: %s\r\n" % ",".join(envelope.rcpt_tos)
        (folder / ("%03d.eml" % self.count)).write_bytes(head.encode() + envelope.content)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, data):
    return AuthResult(success=(data.login, data.password) == (b"clerk", b"secret"), handled=False)


async def main():
    handler = Handler()
    starttls = mode == "starttls"
    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(handler, hostname="localhost", tls_context=tls if starttls else None, require_starttls=starttls,
                     authenticator=authenticate, auth_required=starttls, auth_require_tls=starttls),
        "127.0.0.1", 0, ssl=tls if mode == "implicit" else None)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


asyncio.run(main())
