import { serve } from "./site.ts";

const { url } = await serve(Number(process.argv[2] ?? 8000));
console.log(`The playground is at ${url}`);
