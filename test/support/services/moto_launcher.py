"""Serves moto on a free port of loopback, with the changes that it needs to take concurrent requests."""

import copy
import functools
import logging
import threading
import types

from moto.core.config import default_user_config
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from moto.sqs.models import Queue
from moto.stepfunctions.parser import models as step_functions
from moto.stepfunctions.parser.asl.component.state.exec.state_task import lambda_eval_utils
from moto.stepfunctions.parser.asl.parse.asl_parser import AmazonStateLanguageParser
from werkzeug.serving import make_server

default_user_config["stepfunctions"]["execute_state_machine"] = True

# StartExecution copies the state machine with its earlier executions, whose locks cannot be copied deeply.
step_functions.copy = types.SimpleNamespace(deepcopy=copy.copy)


def one_at_a_time(function):
    lock = threading.Lock()

    def locked(*args, **kwargs):
        with lock:
            return function(*args, **kwargs)

    return locked


# Each execution has a thread of its own. Neither the parser nor the making of a boto3 client is safe in threads.
AmazonStateLanguageParser.parse = staticmethod(one_at_a_time(AmazonStateLanguageParser.parse))
make_client = one_at_a_time(functools.cache(lambda_eval_utils.boto_client_for))
lambda_eval_utils.boto_client_for = lambda region, service, state_credentials: make_client(region, service)

# A queue loses a message that is sent while another is being deleted. So requests take turns, and a long poll gives
# up its turn while it waits.
turn = threading.Condition()
Queue.wait_for_messages = lambda queue, timeout: turn.wait(timeout)
moto = DomainDispatcherApplication(create_backend_app)


def application(environ, start_response):
    with turn:
        try:
            return moto(environ, start_response)
        finally:
            turn.notify_all()


logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = make_server("127.0.0.1", 0, application, threaded=True)
print(f"Listening at http://127.0.0.1:{server.port}.", flush=True)
server.serve_forever()
