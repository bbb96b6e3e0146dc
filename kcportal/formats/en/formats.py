"""ISO dates everywhere: users come from many countries, and 03/04 means two things."""

DATE_FORMAT = SHORT_DATE_FORMAT = "Y-m-d"
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "Y-m-d H:i e"
DATE_INPUT_FORMATS = ["%Y-%m-%d"]
