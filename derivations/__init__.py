"""The bundled audits, one module per paper. Each uses only the public API."""
