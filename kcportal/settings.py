"""Settings come from the environment; docs/operator.md lists them."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from csp.constants import NONE, SELF, UNSAFE_INLINE

from .local_state import local_secret
from .production import check_settings

env = environ.Env()

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = (_PACKAGE / "_bundled").is_dir()
BASE_DIR = _PACKAGE / "_bundled" if _INSTALLED else _PACKAGE.parent
EXAMPLES_DIR = BASE_DIR / "examples"
DATA_DIR = Path(
    env.str("KCPORTAL_DATA_DIR", "") or (Path.home() / ".kcportal" if _INSTALLED else BASE_DIR / "data")
)
DATA_DIR = DATA_DIR.expanduser().resolve()

PRODUCTION = env.bool("KCPORTAL_PRODUCTION", False)
DEBUG = env.bool("KCPORTAL_DEBUG", False)
SECRET_KEY = env.str("KCPORTAL_SECRET_KEY", "") or ("" if PRODUCTION else local_secret(DATA_DIR))
SITE_URL = env.str("KCPORTAL_SITE_URL", "" if PRODUCTION else "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname or "localhost", "127.0.0.1", "localhost"]
REQUIRE_TOTP = env.bool("KCPORTAL_REQUIRE_TOTP", False)

_BEHIND_PROXY = SITE_URL.startswith("https://")
if _BEHIND_PROXY:
    # A proxy ends TLS and sets these headers; nothing else may reach the web processes.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    ALLAUTH_TRUSTED_PROXY_COUNT = env.int("KCPORTAL_PROXY_COUNT", 1)
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
if PRODUCTION:
    check_settings(secret_key=SECRET_KEY, debug=DEBUG, site_url=SITE_URL)
    CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "kcportal.core",
    "kcportal.accounts",
    "kcportal.comparisons",
    "kcportal.hosting",
    "kcportal.offline",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "csp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "kcportal.core.middleware.never_stored",
    "kcportal.core.middleware.DatabaseOutageMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "kcportal.accounts.second_factor.RequireTotpMiddleware",
]
ROOT_URLCONF = "kcportal.urls"
WSGI_APPLICATION = "kcportal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.static",
                "kcportal.core.templatetags.portal",
                "kcportal.manual.templatetags.manual",
            ],
        },
    }
]
FORM_RENDERER = "kcportal.core.forms.Renderer"
DATA_UPLOAD_MAX_MEMORY_SIZE = 21 * 2**20  # a pasted table may be as large as a worksheet
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000  # the editor of the steps sends a dozen for each
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

# Database

_database: dict[str, Any]
if env.str("DATABASE_URL", ""):
    _database = env.db("DATABASE_URL") | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "kcportal.sqlite3"}
if _database["ENGINE"].endswith("sqlite3"):
    # Web threads and the worker write at once; only these three together avoid "database is locked".
    _database["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL;",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    }
DATABASES = {"default": _database}
CACHES: dict[str, dict[str, Any]] = {
    name: {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "LOCATION": name}
    for name in ("default", "template_fragments")
}
if _database["ENGINE"].endswith("postgresql"):
    # Rate limits must hold across web processes, and also while Redis is down.
    CACHES["default"] = {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "core_cacheentry",
        "OPTIONS": {"MAX_ENTRIES": 10_000},
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Jobs

REDIS_URL = env.str("REDIS_URL", "")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"socket_connect_timeout": 1, "socket_timeout": 5, "max_retries": 0}
    if REDIS_URL
    else {"polling_interval": 0.05}
)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
SCHEDULE_SECONDS = 60
CELERY_BEAT_SCHEDULE = {"schedule": {"task": "kcportal.schedule", "schedule": SCHEDULE_SECONDS}}
JOB_PULSE_SECONDS = env.float("KCPORTAL_JOB_PULSE_SECONDS", 5.0)

# Mail is queued as a job. The worker sends it by SMTP, or without EMAIL_URL keeps it in the data folder.

EMAIL_BACKEND = "kcportal.core.mail.QueueBackend"
SMTP = env.email("EMAIL_URL") if env.str("EMAIL_URL", "") else None
DEFAULT_FROM_EMAIL = env.str("KCPORTAL_MAIL_FROM", "") or f"KC Portal <kcportal@{ALLOWED_HOSTS[0]}>"

# Accounts

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_SESSION_REMEMBER = False
MFA_TOTP_ISSUER = "KC Portal"
MFA_TOTP_TOLERANCE = 1
ACCOUNT_ADAPTER = "kcportal.accounts.adapter.InvitationOnlyAdapter"

# API

API_PER_MINUTE = {
    "reads": env.int("KCPORTAL_API_READS_PER_MINUTE", 6000),
    "uploads": env.int("KCPORTAL_API_UPLOADS_PER_MINUTE", 300),
}
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["kcportal.api.policy.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["kcportal.api.policy.TokenMayWrite"],
    "DEFAULT_THROTTLE_CLASSES": ["kcportal.api.policy.PerMinute"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.MultiPartParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "kcportal.api.schema.Schema",
    "NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT if _BEHIND_PROXY else 0,
    "EXCEPTION_HANDLER": "kcportal.api.errors.as_response",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "KC Portal",
    "DESCRIPTION": "Key comparisons from protocol to final report. Follow the links in each reply.",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SORT_OPERATIONS": False,
    "SORT_OPERATION_PARAMETERS": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],
    "OAS_VERSION": "3.1.0",
}

# Browser

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF],
        "style-src": [SELF, UNSAFE_INLINE],  # Plotly styles its elements inline
        "img-src": [SELF, "data:", "blob:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

STATIC_URL = "/static/"
_plotly = importlib.util.find_spec("plotly")
assert _plotly
assert _plotly.origin
STATICFILES_DIRS = [BASE_DIR / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = DEBUG

LANGUAGE_CODE = "en"
USE_I18N = False
TIME_ZONE = "UTC"
FORMAT_MODULE_PATH = "kcportal.formats"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "kcportal.core.logs.DiscreetFormatter",
            "format": "{asctime} {levelname} {name}: {message}",
            "style": "{",
        }
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "kcportal": {"level": "INFO"},
        "waitress.queue": {"level": "ERROR"},
    },
}
