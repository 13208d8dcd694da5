"""CSV from any tool: `sheet` splits it, `layout` describes it, `parser` and `capture` read it."""
