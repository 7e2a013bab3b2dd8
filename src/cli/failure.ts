/** Bad usage or an unreadable file: its message is printed, and the exit status is 2. */
export class Failure extends Error {}
