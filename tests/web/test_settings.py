import pytest

from tests.support import run_cli
from tests.web.site import PASSWORD, password_file
from yardtwin.terminal import InputError
from yardtwin.web.settings import PASSWORD_VARIABLE, WebSettings, site_of


@pytest.mark.parametrize(
    ("settings", "password", "said"),
    [
        ({"web": "0.0.0.0:7380"}, None, "--web: 0.0.0.0:7380 is beyond loopback, so it needs a login"),
        ({"web": "0.0.0.0:7380", "web_insecure": True}, None, "needs a login"),
        ({"web": "0.0.0.0:7380"}, PASSWORD, "needs --web-tls-cert and --web-tls-key; or else --web-insecure"),
        ({"web_hosts": "twin.example.com"}, None, "--web-hosts: a page that a proxy serves under a name needs a login"),
        ({"web_hosts": "twin.example.com:443"}, PASSWORD, "with no port"),
        ({"web_hosts": "*"}, PASSWORD, "--web-hosts: should be names"),
        ({"web": "7380"}, None, "--web: should be HOST:PORT"),
        ({"web_tls_cert": "cert.pem"}, None, "--web-tls-cert: needs --web-tls-key"),
        ({"web_password_file": "absent"}, None, "--web-password-file: cannot read the file"),
        ({"web_password_file": "absent"}, PASSWORD, "cannot be used together"),
        ({"web_user_header": "X-User"}, None, "--web-user-header: needs --web-trusted-proxies"),
        ({"web_user_header": "X User", "web_trusted_proxies": "::1"}, None, "should be a header's name"),
        ({"web_trusted_proxies": "0.0.0.0/0"}, None, "cannot be every address"),
        ({"web_trusted_proxies": "proxy.example"}, None, "--web-trusted-proxies: should be such as"),
        ({"web_users_file": "absent"}, None, "absent: "),
        ({"web_password_role": "view"}, None, "--web-password-role: needs"),
        ({}, "", "12 to 1,000 characters"),
        ({}, "hunter2", "12 to 1,000 characters"),
        ({}, f"{PASSWORD}\n{PASSWORD}", "one line"),
    ],
)
def test_unsafe_or_broken_settings_are_refused_without_showing_the_password(monkeypatch, settings, password, said):
    if password is not None:
        monkeypatch.setenv(PASSWORD_VARIABLE, password)
    with pytest.raises(InputError) as caught:
        site_of(WebSettings(**{"web": "127.0.0.1:7380"} | settings))
    assert said in str(caught.value)
    assert not password or password not in str(caught.value)


def test_a_password_file_may_come_from_windows_but_must_be_utf_8(tmp_path):
    settings = WebSettings(web="0.0.0.0:7380", web_insecure=True, web_password_file=password_file(tmp_path))
    settings.web_password_file.write_bytes("\ufeffsüße Kräne am Kai\r\n".encode())
    site = site_of(settings)
    assert site.password == "süße Kräne am Kai"
    assert "Kai" not in repr(site)
    for encoding in ("utf-16", "latin-1"):
        settings.web_password_file.write_bytes("süße Kräne am Kai".encode(encoding))
        with pytest.raises(InputError, match="UTF-8"):
            site_of(settings)


def test_the_twin_does_not_start_beyond_loopback_without_a_login():
    done = run_cli("serve", "twin", "appendix", "--web", "0.0.0.0:0", "--listen", "not an address", timeout=120)
    assert done.returncode == 2
    assert "needs a login" in " ".join(done.stderr.split())
