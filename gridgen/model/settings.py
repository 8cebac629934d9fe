"""The keys of a job's `model:` section and their choices. The first choice is the default."""

CHOICES = {
    "base": ("nrlmsise00", "msis2.0", "msis2.1"),
    "middle": ("msis21-proxy", "none"),
    "thermosphere": ("none", "wang2022"),
    "ap_mode": ("storm", "daily"),
}

# Keys whose value may be the path of a file in place of a choice.
FILE_KEYS = ("middle",)

BACKENDS = ("auto", "cuda", "cpu", "numpy")
