"""What `make docs` adds to MkDocs: generated references, equations and pages of source."""
