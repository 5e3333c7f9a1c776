version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, intrange, misspell, nilerr, revive, testifylint, unconvert, usestdlibvars]
  settings:
    errcheck:
      exclude-functions:
        # Reports go to a terminal or an HTTP client; neither can be told that writing to it failed.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    testifylint:
      disable: [require-error]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
