// Package testing groups what only tests import.
package testing
