module compat

go 1.24

require cardindex v0.0.0

replace cardindex => ../../../bindings/go
