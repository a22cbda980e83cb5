/** The command cannot be carried out as it was given. The message is for the user, and the exit code is 2. */
export class UsageError extends Error {}
