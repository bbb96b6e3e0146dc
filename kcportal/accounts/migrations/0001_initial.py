import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("email", models.EmailField(max_length=254, unique=True, verbose_name="e-mail")),
                ("name", models.CharField(max_length=120)),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="An inactive account and its tokens open nothing.",
                        verbose_name="active",
                    ),
                ),
                (
                    "is_operator",
                    models.BooleanField(
                        default=False,
                        help_text="Manages people and institutes, and sees no comparison by it.",
                        verbose_name="operator",
                    ),
                ),
                ("may_pilot", models.BooleanField(default=False, help_text="May start a comparison.")),
                ("is_demo", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(help_text="What it is for, so that you know it later.", max_length=80),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("may_write", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("last_used_on", models.DateField(null=True)),
                ("revoked_at", models.DateTimeField(null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Institute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "acronym",
                    models.CharField(
                        help_text="As protocols name the laboratory, such as METAS.", max_length=60
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=300, verbose_name="full name")),
                (
                    "country",
                    models.CharField(blank=True, help_text="Its two-letter code, such as CH.", max_length=2),
                ),
                (
                    "region",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("AFRIMETS", "AFRIMETS"),
                            ("APMP", "APMP"),
                            ("COOMET", "COOMET"),
                            ("EURAMET", "EURAMET"),
                            ("GULFMET", "GULFMET"),
                            ("SIM", "SIM"),
                            ("international", "International organisation"),
                        ],
                        max_length=15,
                        verbose_name="regional body",
                    ),
                ),
            ],
            options={
                "ordering": [django.db.models.functions.text.Lower("acronym")],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("acronym"),
                        name="one_institute_per_acronym",
                        violation_error_message="This acronym is taken.",
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="user",
            name="institute",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="people",
                to="accounts.institute",
            ),
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("expires_at", models.DateTimeField()),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invitations",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
    ]
