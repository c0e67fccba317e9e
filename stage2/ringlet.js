#!/usr/bin/env node
// The `ringlet` command. It runs the TypeScript as it stands, so an install has nothing to compile.

import { register } from "tsx/esm/api";

// The tsconfig.json of whatever folder the user is in must not apply.
register({ tsconfig: false });
await import("./cli.ts");
