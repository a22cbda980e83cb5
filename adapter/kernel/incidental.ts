/**
 * The search compares states by walking the public fields of the kernel's objects. What cannot change the future of a
 * run, such as names, source lines and vector clocks, must stay out of that: it goes in a `#private` field, or in an
 * instance of this class.
 */
export class Incidental {}
