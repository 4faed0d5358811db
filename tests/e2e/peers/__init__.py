"""Other people's Diameter and SIP software, run as real processes beside the daemon."""
