"""The station: configuration, recording, storage, sheets and export."""
