import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "always", { null: "ignore" }], "no-var": "error", "prefer-const": "error" } },
  { files: ["services/**"], ignores: ["**/*worker.js"], languageOptions: { globals: globals.browser } },
  { files: ["services/**/*worker.js"], languageOptions: { globals: globals.serviceworker } },
  { ignores: ["services/**"], languageOptions: { globals: globals.node } },
];
