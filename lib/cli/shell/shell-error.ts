/** A command cannot be carried out. It has changed nothing, and the message repeats no secret. */
export class ShellError extends Error {}
