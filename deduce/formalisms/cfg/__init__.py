"""Context-free grammars: any rule length, empty rules and unary cycles."""
