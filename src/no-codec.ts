/** Takes the place of src/built-in-codec.ts in a build with SDI_TS_CODEC=no. */
export const builtInCodec = undefined;
