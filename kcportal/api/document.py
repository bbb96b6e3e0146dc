"""The results document, described for the schema. `analysis.export` writes it."""

from __future__ import annotations

from typing import Any

from rest_framework import serializers


def _number(text: str = "") -> Any:
    return serializers.FloatField(allow_null=True, help_text=text or None)


class ReferenceValue(serializers.Serializer):
    method = serializers.CharField()
    value = serializers.FloatField()
    u = serializers.FloatField(help_text="Standard uncertainty, k = 1.")
    tau = _number("The spread between laboratories that their uncertainties leave unexplained.")
    monte_carlo_error = _number("Of u, where it is simulated.")


class Consistency(serializers.Serializer):
    chi2 = serializers.FloatField()
    dof = serializers.IntegerField()
    limit = serializers.FloatField()
    p = serializers.FloatField()
    passed = serializers.BooleanField()
    birge_ratio = _number()


class Deviation(serializers.Serializer):
    lab = serializers.CharField()
    d = _number("The deviation.")
    U_d = _number("Its expanded uncertainty.")
    d_rel = _number("The relative deviation, as a fraction.")
    U_d_rel = _number()
    En = _number("d / U_d")


class LabResult(Deviation):
    value = _number()
    u = _number("Standard uncertainty, k = 1.")
    included = serializers.BooleanField(help_text="Whether it counts towards the reference value.")
    monte_carlo_error = _number("Of U_d, where it is simulated.")


class LinkedLabResult(LabResult):
    origin = serializers.CharField(allow_null=True, help_text="The comparison that it was measured in.")


class Pair(Deviation):
    other = serializers.CharField(help_text="d is lab minus other. Each pair appears once.")


class LinkResult(serializers.Serializer):
    to = serializers.CharField(help_text="The parent comparison, on whose scale these deviations are.")
    labs = LinkedLabResult(many=True)
    pairs = Pair(many=True)


class Point(serializers.Serializer):
    series = serializers.CharField(allow_null=True)
    point = _number("The nominal value.")
    provisional = serializers.BooleanField(help_text="Worksheets that are still awaited will change it.")
    coverage_factor = _number("Of U_d. Null where U_d is the half-width of a coverage interval.")
    coverage_probability = serializers.FloatField()
    reference = ReferenceValue(allow_null=True, help_text="Null in a bilateral comparison.")
    consistency = Consistency(allow_null=True)
    labs = LabResult(many=True)
    pairs = Pair(many=True)
    link = LinkResult(allow_null=True)


class Results(serializers.Serializer):
    format = serializers.IntegerField()
    points = Point(many=True)
