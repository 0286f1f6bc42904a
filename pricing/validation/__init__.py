"""Studies that hold one engine or model against another. They return data."""
