"""An aiosmtpd server on loopback that saves each message as FOLDER/<count>.eml.

Usage: server.py FOLDER starttls|implicit|plain. FOLDER holds cert.pem and key.pem.
It prints its port, and adds a line to FOLDER/logins for each log-in and to FOLDER/tries for each recipient.
It wants a full name in EHLO, and has no SMTPUTF8. It refuses unknown*@ and full@, and hangs up once on flaky@.
FOLDER/habit, if there is one, holds a word that makes it behave as some real server does.
"""
import asyncio
import base64
import logging
import pathlib
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

folder, mode = pathlib.Path(sys.argv[1]), sys.argv[2]
logging.disable(logging.CRITICAL)
tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
tls.load_cert_chain(folder / "cert.pem", folder / "key.pem")


def habit():
    path = folder / "habit"
    return path.read_text() if path.exists() else ""


def count(name):
    with open(folder / name, "a") as file:
        file.write("\n")


class Handler:
    count = 0
    hung_up = False
    closings = 0
    seen = set()

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        if "." not in hostname:
            return ["504 5.5.2 need a full name"]
        session.host_name = hostname
        return responses

    async def auth_XOAUTH2(self, server, args):
        count("logins")
        return AuthResult(success=base64.b64decode(args[1]) == b"user=clerk\1auth=Bearer fresh\1\1", handled=False)

    async def handle_MAIL(self, server, session, envelope, address, options):
        if habit() == "down" or habit() == "closing" and self.count == 2 and self.closings < 3:
            self.closings += 1
            return "421 4.3.2 try again later"
        session.messages = getattr(session, "messages", 0) + 1
        if habit() == "short sessions" and session.messages > 3:
            return "452 4.5.3 too many messages in this session"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        count("tries")
        if address.startswith("unknown"):
            return "550 5.1.1 no such user"
        if address.startswith("full@"):
            return "452 4.2.2 over quota"
        if address.startswith("flaky@") and not self.hung_up:
            self.hung_up = True
            server.transport.abort()
        if habit() == "always grey" or habit() == "grey" and address not in self.seen:
            self.seen.add(address)
            return "450 4.2.0 <%s> greylisted" % address
        if habit() == "recipient quota" and self.count >= 2:
            return "452 4.5.3 too many recipients"
        if habit() == "no relay":
            return "554 5.7.1 relay access denied"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if habit() == "data quota" and self.count >= 2:
            return "550 5.4.5 daily user sending limit exceeded"
        if habit() == "silent" and self.count >= 2:
            (folder / "silent").touch()
            await asyncio.sleep(3600)
        self.count += 1
        head = "X-Envelope-To: %s\r\n" % ",".join(envelope.rcpt_tos)
        (folder / ("%03d.eml" % self.count)).write_bytes(head.encode() + envelope.content)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, data):
    count("logins")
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
