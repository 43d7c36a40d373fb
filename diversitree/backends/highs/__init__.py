"""HiGHS: every LP, and large linear MIPs."""
