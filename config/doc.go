// Package config turns a configuration file, GRASPD_* variables and flags into checked values.
//
// A flag overrides a variable, a variable the file, and the file the defaults. Files are YAML
// or JSON, in any usual text encoding. Reading is strict: an unknown or repeated key, a null or
// a number that is not finite is an [*Error] that gives the line, the key and what was expected.
// No error repeats a secret.
//
// [UpdateGrasp] and [RequestGrasp] read the grasps that arrive in messages by the same rules.
package config
