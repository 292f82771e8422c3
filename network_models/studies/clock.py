"""The time of day on a plan."""


def format_clock(seconds: float) -> str:
    return f"{int(seconds // 3600 % 24):02d}:{int(seconds // 60 % 60):02d}"
