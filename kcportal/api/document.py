"""The results document, described for the schema. `analysis.export` writes it."""

from __future__ import annotations

from typing import Any

from rest_framework import serializers


def _number(text: str = "") -> Any:
    return serializers.FloatField(allow_null=True, help_text=text or None)


class ReferenceValue(serializers.Serializer):
    method = serializers.CharField()
    value = _number("Null where there is no single one: several artefacts, a drift, or own reference values.")
    u = _number("Standard uncertainty, k = 1.")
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
    label: Any = serializers.CharField(
        help_text="Its name in the pairs. It tells a laboratory's results apart."
    )
    date = serializers.DateField(allow_null=True, help_text="Of a result in an ongoing comparison.")
    shown = serializers.BooleanField(help_text="Whether it appears in graphs and pairs.")
    assigned = _number("Its own reference value, if it has one.")
    u_assigned = _number("The standard uncertainty of that value.")
    z = _number("d / σ, where a standard deviation for proficiency σ is given.")
    z_prime = _number("d / √(σ² + u²(ref))")
    zeta = _number("d / √(u² + u²(ref))")


class LinkedLabResult(LabResult):
    origin = serializers.CharField(allow_null=True, help_text="The comparison that it was measured in.")


class Pair(Deviation):
    other = serializers.CharField(help_text="d is lab minus other. Each pair appears once.")


class LinkResult(serializers.Serializer):
    to = serializers.CharField(help_text="The parent comparison, on whose scale these deviations are.")
    labs = LinkedLabResult(many=True)
    pairs = Pair(many=True)


class FittedArtefact(serializers.Serializer):
    name = serializers.CharField()
    value = serializers.FloatField()
    u = serializers.FloatField(help_text="Standard uncertainty, k = 1.")
    date = serializers.DateField(allow_null=True, help_text="When a drifting artefact had this value.")
    drift_per_day = _number()
    u_drift_per_day = _number()


class Point(serializers.Serializer):
    measurand = serializers.CharField(allow_null=True, help_text="Null for a single one with no name.")
    series = serializers.CharField(allow_null=True, help_text="The same as measurand.")
    unit = serializers.CharField(allow_null=True, help_text="Of the values, deviations and uncertainties.")
    point = _number("The nominal value.")
    provisional = serializers.BooleanField(help_text="Worksheets that are still awaited will change it.")
    coverage_factor = _number("Of U_d. Null where U_d is the half-width of a coverage interval.")
    coverage_probability = serializers.FloatField()
    cutoff = _number("The least uncertainty in the weights; a fraction if relative is true.")
    relative = serializers.BooleanField(help_text="Whether logarithms were fitted.")
    artefacts = FittedArtefact(many=True, help_text="Of a least-squares fit.")
    reference = ReferenceValue(allow_null=True, help_text="Null in a bilateral comparison.")
    consistency = Consistency(allow_null=True)
    labs = LabResult(many=True)
    pairs = Pair(many=True)
    link = LinkResult(allow_null=True)


class Results(serializers.Serializer):
    format = serializers.IntegerField()
    points = Point(many=True)
