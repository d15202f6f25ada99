"""The ingestion service: files in, validated and typed data sets out."""
