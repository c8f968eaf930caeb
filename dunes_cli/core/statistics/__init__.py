"""The local statistics that decide a duel."""
