// Package base groups small tools that know nothing of specs or models.
package base
