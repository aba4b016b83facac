import { bundle } from "./site.ts";

await bundle();
