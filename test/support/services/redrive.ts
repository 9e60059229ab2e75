// Stands in for StartMessageMoveTask of SQS, which moto lacks. It moves all messages before it answers.
import { DeleteMessageCommand, ReceiveMessageCommand, SendMessageCommand } from "@aws-sdk/client-sqs";
import { jsonAnswer } from "./http.ts";

export function createRedrive(stack, authorise, sqs) {
  return async ({ SourceArn }, caller) => {
    const deadLetters = stack.queues.find(({ arn }) => arn === SourceArn);
    const origin = stack.queues.find(
      ({ redrivePolicy = "{}" }) => JSON.parse(redrivePolicy).deadLetterTargetArn === SourceArn,
    );
    if (!origin)
      return jsonAnswer(400, { __type: "InvalidParameterValue", message: `${SourceArn} is no dead-letter queue` });

    // SQS moves the messages with the rights of the caller.
    const rights = [
      ["sqs:ReceiveMessage", deadLetters.arn],
      ["sqs:DeleteMessage", deadLetters.arn],
      ["sqs:GetQueueAttributes", deadLetters.arn],
      ["sqs:SendMessage", origin.arn],
    ];
    const lacking = rights.filter(([action, resource]) => !authorise(caller, action, resource));
    if (lacking.length > 0) {
      const message = `${caller.name} may not ${lacking[0].join(" on ")}`;
      return jsonAnswer(400, { __type: "AccessDeniedException", message });
    }

    while (true) {
      const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl: deadLetters.url }));
      if (Messages.length === 0) return jsonAnswer(200, { TaskHandle: "finished" });
      const [{ Body, ReceiptHandle }] = Messages;
      await sqs.send(new SendMessageCommand({ QueueUrl: origin.url, MessageBody: Body }));
      await sqs.send(new DeleteMessageCommand({ QueueUrl: deadLetters.url, ReceiptHandle }));
    }
  };
}
